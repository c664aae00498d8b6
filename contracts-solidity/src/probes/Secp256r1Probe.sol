// SPDX-License-Identifier: MIT OR Apache-2.0
pragma solidity ^0.8.31;

import {Ecdsa} from "./Ecdsa.sol";

/// @notice The twin of `contracts-stylus/probe-secp256r1`. The constants are those of SEC 2.
contract Secp256r1Probe is Ecdsa {
    function p() internal pure override returns (uint256) {
        return 0xffffffff00000001000000000000000000000000ffffffffffffffffffffffff;
    }

    function n() internal pure override returns (uint256) {
        return 0xffffffff00000000ffffffffffffffffbce6faada7179e84f3b9cac2fc632551;
    }

    function aIsZero() internal pure override returns (bool) {
        return false;
    }

    function b() internal pure override returns (uint256) {
        return 0x5ac635d8aa3a93e7b3ebbd55769886bc651d06b0cc53b0f63bce3c3e27d2604b;
    }

    function generator() internal pure override returns (uint256 x, uint256 y) {
        x = 0x6b17d1f2e12c4247f8bce6e563a440f277037d812deb33a0f4a13945d898c296;
        y = 0x4fe342e2fe1a7f9b8ee7eb4a7c0f9e162bce33576b315ececbb6406837bf51f5;
    }
}
